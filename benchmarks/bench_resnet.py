"""The adversarial problem on a ResNet-18 with 3x32x32 inputs, within 4 GB."""

from collections.abc import Iterator

import torch
from adversarial import attack, confirm, digits, fours, trained, within
from harness import Row, timed
from torch import nn


def convolution(inputs, outputs, size, stride):
    return nn.Sequential(nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False), nn.BatchNorm2d(outputs))


class Block(nn.Module):
    def __init__(self, inputs, outputs):
        super().__init__()
        stride = outputs // inputs
        self.body = nn.Sequential(
            convolution(inputs, outputs, 3, stride), nn.ReLU(), convolution(outputs, outputs, 3, 1)
        )
        self.skip = nn.Identity() if stride == 1 else convolution(inputs, outputs, 1, stride)

    def forward(self, x):
        return torch.relu(self.body(x) + self.skip(x))


def resnet18(base):
    torch.manual_seed(0)
    widths = [base * factor for factor in (1, 1, 1, 2, 2, 4, 4, 8, 8)]
    stem = [convolution(3, base, 7, 2), nn.ReLU(), nn.MaxPool2d(3, 2, 1)]
    head = [nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(widths[-1], 10)]
    return nn.Sequential(*stem, *map(Block, widths, widths[1:]), *head)


def run(quick: bool) -> Iterator[Row]:
    images, labels = digits()
    images = nn.functional.pad(images.view(-1, 1, 28, 28), (2, 2, 2, 2)).expand(-1, 3, -1, -1)
    net = trained(resnet18(8 if quick else 64), images, labels, steps=60, rate=1e-3)
    image = fours(net, images, labels, 1)
    seconds, (solution, changed) = timed(lambda: attack(net, image, gray_box=True))
    note = f"{solution.status} at {solution.objective:.4g}; {confirm(net, changed)}; {within(4)}"
    yield Row(f"{'Narrow ' * quick}ResNet-18, gray box, defaults", seconds, note=note)
