"""Reading tables and scenario files; writing the result store and the output folder."""
