"""share * X."""

from pydantic import Field

from actuarial_engine.plugin import Layer, hookimpl
from actuarial_plugins.treaties._layered import Layered


class QuotaShare(Layered):
    """The same share of every claim."""

    name = "quota_share"
    proportional = True
    share: float = Field(gt=0, le=1)

    def layer(self) -> Layer:
        return Layer(share=self.share)


@hookimpl
def actuarial_treaties() -> list[type]:
    return [QuotaShare]
