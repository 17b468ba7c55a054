"""Each command: gather its data, call one study, and note what was read."""
