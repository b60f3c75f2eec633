"""Lecturers: linking an account to a people record, claiming works, and publication lists."""
