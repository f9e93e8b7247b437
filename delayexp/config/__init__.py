"""From overrides and YAML files, through Hydra, to a checked experiment."""
