# Run this cell too. It defines check_answers, and you need not read it.
# It holds each answer in a scrambled form, called a hash, so that you cannot see it by accident.
import hashlib
import math
import numbers

# For each exercise and answer: the hash, and the width and shift that hash_of takes.
KEYS: dict[tuple[int, str], tuple[str, float, float]] = {}


def hash_of(exercise: int, name: str, answer: object, width: float, shift: float) -> str:
    """A number is first rounded to a step of this width, so that it need only be close."""
    if width:
        answer = math.floor(answer / width + shift)
    text = f"{exercise} {name} {str(answer).strip().lower()}"
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def check_answers(exercise: int, /, **answers: object) -> None:
    """Say of each answer whether it is right, allowing for the noise of a simulation."""
    for name, answer in answers.items():
        if (exercise, name) not in KEYS:
            asked = ", ".join(known for number, known in KEYS if number == exercise) or "nothing"
            raise ValueError(f"The check of exercise {exercise} asks for {asked}, not for {name}.")
        right, width, shift = KEYS[exercise, name]
        if answer is ...:
            print(f"{name}: put your answer in place of the three dots.")
        elif width and not (isinstance(answer, numbers.Real) and math.isfinite(answer)):
            print(f"{name} should be one finite number, but you gave {answer!r}.")
        elif hash_of(exercise, name, answer, width, shift) == right:
            print(f"{name} is right.")
        else:
            print(f"{name} is not right yet.")
