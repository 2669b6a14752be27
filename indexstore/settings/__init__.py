"""The settings in `indexloom.yaml`."""
