"""The compiled simulator, which takes arrays and fills arrays. docs/methods.md has the method.

It samples the same process as Gillespie's algorithm, by uniformization: every leg has a clock that
ticks at rate 1, and a tick is a hop with probability 1 on product and r on substrate. For speed,
16 or 32 independent teams are stepped at once, one in each lane of a vector (SIMD) register.

Read samplers.py first, then tick.py and state.py. The other modules are their tools.
"""
