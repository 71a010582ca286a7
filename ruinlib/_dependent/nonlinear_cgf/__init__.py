"""The c.g.f. of `NonlinearAR`, which has no formula. Start with `solver`."""
