"""One segment for each claim type, or for each named group of types and `other` for the rest."""

from actuarial_engine.plugin import Claims, Partition, Segmentation, hookimpl
from actuarial_plugins.segmentations._groups import Groups, by_label


class ByClaimType(Segmentation):
    """By claim type, singly or in groups."""

    name = "claim_type"
    groups: Groups | None = None

    def columns(self) -> list[str]:
        return ["claim_type"]

    def divide(self, claims: Claims) -> Partition:
        return by_label(claims.labels["claim_type"], self.groups)


@hookimpl
def actuarial_segmentations() -> list[type]:
    return [ByClaimType]
