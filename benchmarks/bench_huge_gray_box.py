"""The adversarial problem on 784-8192x5-10, which has 275 million parameters, within 6 GB."""

from collections.abc import Iterator

from adversarial import TOLERANCE, attack, confirm, digits, fours, perceptron, trained, within
from harness import Row, timed
from torch import nn


def run(quick: bool) -> Iterator[Row]:
    width = 256 if quick else 8192
    images, labels = digits()
    logits = perceptron(width)
    for layer in logits[:-1:2]:  # Training these would take more memory than the solve, so they stay random.
        nn.init.kaiming_normal_(layer.requires_grad_(False).weight, nonlinearity="tanh")
    net = trained(logits, images, labels, steps=100, rate=3 / width)
    (image,) = fours(net, images, labels, 1)
    seconds, (solution, changed) = timed(lambda: attack(net, image, {"tol": TOLERANCE}, gray_box=True))
    assert solution.status == "locally_optimal"
    yield Row(f"784-{width}x5-10, gray box, defaults", seconds, note=f"{confirm(net, changed)}; {within(6)}")
