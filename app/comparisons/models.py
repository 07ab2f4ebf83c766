"""Comparisons. Their results are those of their scenarios, of which the base is the first."""

from sqlalchemy import Index

from app.scenarios.groups import Group


class Comparison(Group):
    __tablename__ = "comparisons"
    __table_args__ = (Index(None, "owner", "created_at"),)
