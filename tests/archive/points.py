"""Seeded streams of points, and the archive by definition."""

import random


def at_most(first, second):
    return all(a <= b for a, b in zip(first, second, strict=True))


class BruteForce:
    def __init__(self):
        self.entries = []

    def covers(self, point):
        return any(at_most(kept, point) for kept, _ in self.entries)

    def add(self, point, payload):
        if self.covers(point):
            return None
        evicted = [old for kept, old in self.entries if at_most(point, kept)]
        self.entries = [entry for entry in self.entries if entry[1] not in evicted] + [(point, payload)]
        return evicted


def stream(shape, dimensions, count, seed=0):
    generator = random.Random(f"{shape} {dimensions} {seed}")
    width = {"ties": 7, "huge": 2**62 // (dimensions + 1)}.get(shape, 1000)
    points = []
    for index in range(count):
        head = [generator.randrange(width) for _ in range(dimensions - 1)]
        point = [*head, width * dimensions - sum(head) + generator.randrange(2)]
        if shape == "improving":
            leap = 150 if generator.random() < 0.02 else 0
            point = [value + 150 + (count - index) // 8 - leap for value in point]
        if shape == "lopsided" and dimensions > 2:
            point[0] = int(generator.random() < 0.05)
        points.append(tuple(point))
    return sorted(points) if shape == "ordered" else points


SHAPES = ["flat", "ties", "improving", "ordered", "lopsided", "huge"]
