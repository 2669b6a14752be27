"""The keys under `report` in indexloom.yaml."""

from indexstore.definitions.common import Model, Text


class ReportSettings(Model):
    refresh: bool = True
    """Whether each publication brings the report up to date."""
    children: tuple[Text, ...] = ()
    """The children that get a factsheet of their own, as ids or patterns such as `CORP/term=*`."""
