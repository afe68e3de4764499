"""The tests behind the findings: of a case's settings, of its fit, and of its projection."""
