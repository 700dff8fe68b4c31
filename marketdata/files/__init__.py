"""Reading uploaded files. Only this package loads polars and calamine."""
