"""Jobs and instances in the user's terms, and their exact link to the solver's whole numbers."""

from .instance import ColumnUse, Instance
from .job import Job

__all__ = ["ColumnUse", "Instance", "Job"]
