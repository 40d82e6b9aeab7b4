"""The gamma and Bessel functions, from series whose every step is rounded outward."""
