"""Trading sessions: stretches of trading with no closure in them.

Sessions are found from the time stamps (`finding`), given by the user (`labels`), or
taken from trading hours (`hours`). `grids` samples prices within them, `buckets` groups
returns by time of day, and `periods` cuts a stream of ticks into sessions.
"""
