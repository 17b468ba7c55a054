"""From whatever a user has to a checked sample.

Each of these imports only from those before it: `attrs`, `series`, `tables`,
`sessions`, `screens`, `selection`, `sample`, `transforms`, `files`, `ticks`, `yahoo`.
"""
