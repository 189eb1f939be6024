"""One segment for each value of a column, or for each named group of values and `other` for the rest."""

from actuarial_engine.plugin import Claims, NotApplicable, Partition, Segmentation, hookimpl
from actuarial_plugins.segmentations._groups import Groups, by_label


class ByAttribute(Segmentation):
    """By the values of any attribute, singly or in groups."""

    name = "attribute"
    column: str
    groups: Groups | None = None

    def columns(self) -> list[str]:
        return [self.column]

    def divide(self, claims: Claims) -> Partition:
        if self.column not in claims.labels:
            raise NotApplicable(f"'{self.column}' is not an attribute; use the rule `bands` or `year`")
        return by_label(claims.labels[self.column], self.groups)


@hookimpl
def actuarial_segmentations() -> list[type]:
    return [ByAttribute]
