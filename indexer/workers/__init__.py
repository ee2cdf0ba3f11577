"""The processes that read and analyse files, on this machine or on a cluster.

A job names its function, so that only the worker imports it, and no worker touches SQL. A crash or a hang costs one
job. Entry points: `local.LocalExecutor`, `cluster.ClusterExecutor` and `executors.in_order`.
"""
