"""Makes up admissions.xlsx, a year of admissions to a ward. No figure in it comes from a real hospital.

pip install openpyxl
python make_admissions.py
"""

import math
import random
from datetime import datetime, timedelta
from pathlib import Path

from openpyxl import Workbook

MONDAY = datetime(2025, 1, 6)
DAYS = 364
BY_WEEKDAY = [22, 21, 20, 20, 19, 14, 14]
BY_HOUR = [3, 2, 2, 1, 1, 1, 1, 2, 3, 5, 6, 7, 7, 7, 7, 7, 7, 6, 6, 5, 5, 4, 4, 3]


def admissions(draws: random.Random) -> list[datetime]:
    """Busy days come in spells, as they do when an illness goes round."""
    times = []
    spell = 0.0
    for day in range(DAYS):
        spell = 0.85 * spell + math.sqrt(1 - 0.85**2) * draws.gauss(0, 1)
        rate = BY_WEEKDAY[day % 7] * math.exp(0.28 * spell - 0.28**2 / 2)
        passed = draws.expovariate(rate)
        while passed < 1:
            [hour] = draws.choices(range(24), BY_HOUR)
            times.append(MONDAY + timedelta(days=day, hours=hour, minutes=draws.randrange(60)))
            passed += draws.expovariate(rate)
    return sorted(times)


def main() -> None:
    draws = random.Random(1)
    book = Workbook()
    sheet = book.active
    sheet.title = "Admissions"
    sheet.append(["Medical admissions in 2025 (made up)"])
    sheet.append([])
    sheet.append(["Number", "Admitted", "Discharged"])
    for number, admitted in enumerate(admissions(draws), 1):
        stay = timedelta(minutes=round(24 * 60 * draws.lognormvariate(1.35, 0.8)))
        sheet.append([number, admitted, admitted + stay])
    for column in "BC":
        sheet.column_dimensions[column].width = 20
    book.save(Path(__file__).with_name("admissions.xlsx"))


main()
