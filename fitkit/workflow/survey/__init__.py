"""Fitting every data set that some files hold."""
