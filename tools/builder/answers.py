# This cell defines check_answers. It holds only a hash of each answer, so it gives none away.
import hashlib
import math
import numbers

# For each exercise and answer: the hash, and for a number the width and the shift of its bins.
KEYS: dict[tuple[int, str], tuple[str, float, float]] = {}


def hash_of(exercise: int, name: str, answer: object, width: float, shift: float) -> str:
    """All the numbers in one bin have the same hash, so an answer need only be close."""
    if width:
        answer = math.floor(answer / width + shift)
    text = f"{exercise} {name} {str(answer).strip().lower()}"
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def check_answers(exercise: int, /, **answers: object) -> None:
    """Say of each answer whether it is right, allowing for the noise of a simulation."""
    for name, answer in answers.items():
        if (exercise, name) not in KEYS:
            raise ValueError(f"Exercise {exercise} asks for no answer named {name}.")
        right, width, shift = KEYS[exercise, name]
        if answer is ...:
            print(f"{name}: put your answer in place of the three dots.")
        elif width and not (isinstance(answer, numbers.Real) and math.isfinite(answer)):
            print(f"{name} should be one finite number, and is {answer!r}.")
        elif hash_of(exercise, name, answer, width, shift) == right:
            print(f"{name} is right.")
        else:
            print(f"{name} is not right yet.")
