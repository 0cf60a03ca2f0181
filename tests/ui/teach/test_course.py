"""A visitor's way through the lessons, and the links that restore it."""

import numpy as np
import pytest

from tfviz.ui.teach.course import Course
from tfviz.ui.teach.lessons import LESSONS

CHANGES = {
    1: {"k": 0, "gamma": 3.25, "points": 77},
    2: {"noise": 0.31},
    3: {"signal": "chirp", "rival": "loess", "tuned_by": "truth", "points": 80},
    4: {"phi": 0.35, "gamma": 40.0},
    5: {"replicates": 17},
    6: {"signal": "chirp", "k": 1, "gamma": 2.5},
    7: {"gamma": 30.0, "noise": 0.05},
}


def opened(link=None, **options):
    course = Course(link or {}, **options)
    course.wait()
    return course


def changed(course, **values):
    course.change(**values)
    course.wait()
    return course


def curves(course):
    return np.concatenate(
        [one.data_source.data["y"] for one in course.upper.figure.renderers if "y" in one.data_source.data]
    )


@pytest.mark.parametrize("number", LESSONS)
def test_a_link_restores_what_is_drawn(number):
    course = opened({"lesson": str(number)})
    before = curves(course)
    changed(course, seed=5, **CHANGES[number])
    assert not np.array_equal(curves(course), before)
    again = opened(course.controls.view["link"] | {"token": "theirs"})
    assert (again.number, again.state, again.caption.words["problem"]) == (number, course.state, "")
    np.testing.assert_array_equal(curves(again), curves(course))


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ({"lesson": "9"}, "1 to 7"),
        ({"points": "1000000"}, "points"),
        ({"points": "1e2"}, "whole number"),
        ({"gamma": "nan"}, "gamma"),
        ({"k": "auto"}, "k must"),
        ({"lesson": "3", "rival": "<b>"}, "rival"),
    ],
)
def test_a_bad_link_opens_the_lesson_and_says_why(link, cause):
    course = opened(link)
    assert cause in course.caption.words["problem"]
    assert course.state == LESSONS[course.number].start
    assert len(curves(course))


def test_each_lesson_keeps_its_state_and_a_new_degree_retunes():
    course = changed(opened(), gamma=2.0, noise=0.2)
    course.go_to(2)
    assert course.state == LESSONS[2].start
    course.go_to(1)
    assert (course.state.gamma, course.state.noise) == (2.0, 0.2)
    assert changed(course, k=1).state.gamma is None
    assert "points" in changed(course, points=5).caption.words["problem"]
    assert course.scene.fit.k == 1


def test_replicates_keep_within_the_cap():
    course = opened({"lesson": "5", "replicates": "200"}, most_replicates=20)
    slider = next(one for one in course.controls.view["controls"] if one["name"] == "replicates")
    assert (slider["value"], slider["ends"]) == (20, [2, 20])
