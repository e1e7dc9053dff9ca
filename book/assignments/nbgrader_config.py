"""nbgrader's settings for this course. Run its commands from this folder."""

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "spatialteach"

# A cell that runs for longer than this is interrupted, and grading goes on.
c.Execute.timeout = 120
c.ClearSolutions.code_stub = {"python": "# YOUR CODE HERE\nraise NotImplementedError"}
