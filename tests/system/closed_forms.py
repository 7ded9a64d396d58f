"""For each value of a model's projection variables, all values of the others that solve it.

Each form takes arrays of coordinates, and returns a list of branches, with NaN where a branch has
no solution. The arithmetic is in extended precision.
"""

import itertools

import numpy as np

real = np.longdouble
PI = 4 * np.arctan(real(1))


def on_line_and_circle(total, squares):
    spread = np.sqrt(2 * squares - total**2)
    return [((total + s) / 2, (total - s) / 2) for s in (spread, -spread)]


def sp2_2(x1, x2):
    return on_line_and_circle(-x1 - x2, 1 - x1**2 - x2**2)


def sp2_4(x1, x2):
    # The planes give y3 = y1 and y4 = y2.
    return [(a, b, a, b) for a, b in on_line_and_circle(-x1 - x2, (1 - x1**2 - x2**2) / 2)]


def three_rpr(x1, x2, x3):
    turned, l3 = x3 + real("0.8822"), real("20.8")
    legs = (np.hypot(x1, x2),
            np.hypot(x1 + 17 * np.cos(x3) - real("15.9"), x2 + 17 * np.sin(x3)),
            np.hypot(x1 + l3 * np.cos(turned), x2 + l3 * np.sin(turned) - 10))
    return [tuple(np.where((10 <= leg) & (leg <= 32), leg, np.nan) for leg in legs)]


def motor_angles(x, y, crank, rod):
    reach = np.hypot(x, y)
    opening = np.arccos((reach**2 + crank**2 - rod**2) / (2 * reach * crank))
    return [(np.arctan2(y, x) + s + PI) % (2 * PI) - PI for s in (opening, -opening)]


def rr_rrr(x1, x2):
    return [(a, b) for a in motor_angles(x1, x2, 8, 5) for b in motor_angles(x1 - 9, x2, 5, 8)]


def three_rrr(x1, x2, x3):
    c, s = 10 * np.cos(x3), 10 * np.sin(x3)
    legs = [(x1 + 10, x2 + 10), (x1 + c - 10, x2 + s + 10), (x1 + c - s, x2 + s + c - 10)]
    return list(itertools.product(*(motor_angles(x, y, 10, 10) for x, y in legs)))


# The function, and the half-widths of the projection's domain.
FORMS = {"sp2-2": (sp2_2, [1, 1]), "sp2-4": (sp2_4, [1, 1]),
         "3rpr": (three_rpr, [50, 50, np.pi]), "rr-rrr": (rr_rrr, [20, 20]),
         "3rrr": (three_rrr, [50, 50, np.pi])}


def completions(name, points):
    points = points.astype(real)
    with np.errstate(invalid="ignore", divide="ignore"):
        return [np.column_stack([points, *branch]) for branch in FORMS[name][0](*points.T)]


def sample_solutions(name, count):
    reach = np.array(FORMS[name][1])
    generator = np.random.default_rng(1)
    found = np.vstack(completions(name, generator.uniform(-reach, reach, (40 * count, len(reach)))))
    found = found[~np.isnan(found).any(axis=1)]
    return found[generator.choice(len(found), count, replace=False)]
