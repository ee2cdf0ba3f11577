"""What an index run does, said once for the process that writes and for the workers.

Nothing here imports an analysis library. Entry points: `stages.STAGES`, `settings.load_settings`, and the values in
`jobs` and `report`.
"""
