"""The age-structured production model of Punt, Butterworth and Penney (1993)."""
