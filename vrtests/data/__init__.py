"""Turn a user's data (a file, a frame, a list, a download) into a checked sample.

The modules form layers. Each imports only from those before it: `attrs`, `series`,
`tables`, `sessions`, `screens`, `selection`, `sample`, `transforms`, `files`, `ticks`,
`yahoo`. Start reading at `sample.prepare`, which every test calls.
"""
