"""The limit of very slow cleavage (r → 0), computed exactly from the model's rules.

In this limit a boundary period can end only when the last spider that is on substrate, the *lone
anchor*, cleaves. `survival_probability` and `expected_steps` follow the paper's theory of what
happens then, and extend it from a pair to w spiders. `simulated_steps` is the value that simulated
periods tend to, which is different. The other functions show the parts of the paper's theory.
"""

from .pair import forward_probability, gap_chain, microstates, state_matrix
from .steps import expected_steps, simulated_steps, survival_probability

__all__ = [
    "expected_steps",
    "forward_probability",
    "gap_chain",
    "microstates",
    "simulated_steps",
    "state_matrix",
    "survival_probability",
]
