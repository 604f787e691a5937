"""Who is calling, and what a caller may do. Every transport ends in these rules."""

from dataclasses import dataclass

from tightspan.errors import ForbiddenError
from tightspan.records import Role


@dataclass(frozen=True, slots=True)
class Caller:
    """A token's name and role. Whoever reaches the database directly is an admin, under their login name."""

    name: str
    role: Role

    @property
    def is_admin(self) -> bool:
        """An admin may change any batch, and look after the tokens."""
        return self.role == "admin"

    @property
    def may_submit(self) -> bool:
        """A viewer may only read."""
        return self.role != "viewer"

    def may_change(self, owner: str | None) -> bool:
        """Whether the caller may cancel, retry, pause or delete a batch of this owner."""
        return self.is_admin or (self.may_submit and owner == self.name)

    def require_may_submit(self) -> None:
        """Raise ForbiddenError for a viewer."""
        if not self.may_submit:
            raise ForbiddenError(f"the token {self.name!r} may only read; ask for one with the role user")

    def require_may_change(self, batch: int, owner: str | None) -> None:
        """Raise ForbiddenError unless `may_change`."""
        self.require_may_submit()
        if not self.may_change(owner):
            whose, whom = (
                (f"belongs to {owner!r}", "them or an admin") if owner else ("has no owner", "an admin")
            )
            raise ForbiddenError(f"batch {batch} {whose}; ask {whom} to change it")

    def require_admin(self) -> None:
        """Raise ForbiddenError for any other role."""
        if not self.is_admin:
            raise ForbiddenError(f"only an admin may do this, and the token {self.name!r} is a {self.role}")
