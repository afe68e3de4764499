"""FLStocks and SAM fits, from R's .RData, .rda and .rds files. R is not needed."""

from mse.readers.r_files.reading import is_r_file, read_stock, split_name, stocks_in
from mse.readers.r_files.stock import LastState, RStock

__all__ = ["LastState", "RStock", "is_r_file", "read_stock", "split_name", "stocks_in"]
