"""The one error that the lecturer is meant to see."""


class CourseError(ValueError):
    """Something that the lecturer can put right. Its message says how."""
