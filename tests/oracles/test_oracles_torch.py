"""Any PyTorch module as an oracle."""

import copy
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from torch import nn
from torch._subclasses.fake_tensor import FakeTensorMode
from torch.jit._freeze import freeze
from torch.jit._script import script
from torch.jit._trace import trace
from torch.nn.attention import SDPBackend, sdpa_kernel

from optembed._errors import ModelError
from optembed._oracles import oracle_for, torch_tape
from optembed._oracles.torch_copy import working_copy
from oracle_checks import assert_matches, evaluate

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(autouse=True)
def seed():
    torch.manual_seed(0)


class Lambda(nn.Module):
    def __init__(self, function, *parts):
        super().__init__()
        self.function, self.parts = function, nn.ModuleList(parts)

    def forward(self, x):
        return self.function(x, *self.parts)


class Residual(nn.Module):
    def __init__(self):
        super().__init__()
        self.linear, self.dropout = nn.Linear(3, 3), nn.Dropout()

    def forward(self, x):
        return x + self.dropout(self.linear(x).tanh())


def double(module):
    return copy.deepcopy(module).double().eval()


MODULES = {
    "residual": (Residual, (4, 3), 4),
    "in place": (lambda: Lambda(lambda x, f: f(x.mul_(2)).tanh_(), nn.Linear(3, 2)), (3,), 1),
    "convolution": (
        lambda: nn.Sequential(nn.Conv2d(1, 2, 2), nn.BatchNorm2d(2), nn.GELU("tanh"), nn.MaxPool2d(2), nn.Flatten()),
        (2, 1, 3, 3),
        2,
    ),
    "many outputs": (lambda: Lambda(lambda x, f: f(x).sin(), nn.Linear(2, 11)), (3, 2), 3),
    "distances": (lambda: Lambda(lambda x: torch.cdist(x, torch.eye(3).to(x))), (2, 3), 2),
    "scalar": (lambda: Lambda(lambda x: x.exp().sum()), (2, 2), 1),
    "lstm": (lambda: Lambda(lambda x, f: f(x)[0][:, -1], nn.LSTM(2, 2, batch_first=True)), (2, 3, 2), 2),
    "gru over the rows": (lambda: Lambda(lambda x, f: f(x)[0], nn.GRU(2, 2)), (3, 2), 1),
    "parametrized": (lambda: nn.Sequential(nn.utils.parametrizations.weight_norm(nn.Linear(3, 2)), nn.Tanh()), (3,), 1),
    "spectral": (lambda: nn.Sequential(nn.utils.parametrizations.spectral_norm(nn.Linear(3, 2)), nn.Tanh()), (3,), 1),
    "branching": (lambda: Lambda(lambda x: x.sin() if x.sum() > 0 else x.cos()), (2, 2), 1),
    "softmax over rows": (lambda: nn.Softmax(0), (3, 2), 1),
    "last row leaks": (lambda: Lambda(lambda x: torch.cat([x[:4], x[4:] * x[:1]])), (5, 2), 1),
    "behind a dead relu": (lambda: Lambda(lambda x: x.sin() + torch.relu(x.sum(0) - 1e9)), (3, 2), 1),
}


def has_second_derivatives(module, shape):
    try:
        torch.autograd.functional.hessian(lambda x: module(x).sum(), torch.rand(shape, dtype=torch.float64))
    except NotImplementedError:
        return False
    return True


@pytest.mark.parametrize("name", MODULES)
def test_derivatives_and_rows(name):
    make, shape, rows = MODULES[name]
    module = make()
    oracle = oracle_for(module, shape)
    assert (oracle.rows, oracle.has_hessian, oracle.smooth) == (
        rows,
        name != "distances" or has_second_derivatives(double(module), shape),  # Not in PyTorch 2.8.
        name not in ("convolution", "behind a dead relu"),
    )
    assert_matches(oracle, double(module), shape)


def test_attention_has_second_derivatives():
    layer = nn.TransformerEncoderLayer(4, 2, 4, activation="gelu", batch_first=True)
    oracle = oracle_for(layer, (2, 2, 4))
    assert oracle.has_hessian and oracle.rows == 2
    evaluate(oracle, np.ones((2, 2, 4)), np.ones(16))
    assert torch.backends.cuda.flash_sdp_enabled()
    with sdpa_kernel(SDPBackend.MATH):
        assert_matches(oracle, double(layer), (2, 2, 4))


def test_a_bare_recurrent_layer_gives_its_output():
    layer = nn.LSTM(2, 3)
    assert_matches(oracle_for(layer, (3, 2)), lambda x: double(layer)(x)[0], (3, 2))


def test_old_weight_norm():
    layer = nn.utils.weight_norm(nn.Linear(3, 2))
    weight, g, v = layer.weight, layer.weight_g.double(), layer.weight_v.double()
    assert_matches(oracle_for(layer, (3,)), lambda x: g * v / v.norm(dim=1, keepdim=True) @ x + layer.bias, (3,))
    assert layer.weight is weight


def test_float32_in_every_corner_is_promoted():
    outside, scratch = nn.Linear(3, 3), torch.zeros(3)

    class Careless(nn.Module):
        def __init__(self):
            super().__init__()
            self.matrix, self.more, self.lock = torch.rand(3, 3), {"all": [torch.rand(3, 3)]}, threading.Lock()

        def forward(self, x):
            y = torch.zeros(3)
            y[:] = outside(x.float()) @ self.matrix @ self.more["all"][0] @ torch.eye(3)
            scratch[0] = 1
            return y.to(torch.float32).type(torch.FloatTensor).sin() + scratch

    module = Careless()

    def reference(x):
        return (double(outside)(x) @ module.matrix.double() @ module.more["all"][0].double()).sin() + torch.eye(3)[0]

    assert_matches(oracle_for(module, (3,)), reference, (3,))
    assert not scratch.any() and outside.weight.grad is None


class Scripted(nn.Module):
    def __init__(self):
        super().__init__()
        self.inner = Residual()

    def forward(self, x):
        return (self.inner(x.float()) @ torch.ones(3, 2)).sin()


@pytest.mark.parametrize("kind", ["script", "trace", "freeze", "nested", "program", "exported", "compiled"])
def test_compiled_forms(kind):
    module, example = Scripted().eval(), torch.zeros(2, 3)
    converted = {
        "script": lambda: script(copy.deepcopy(module).train()),
        "trace": lambda: trace(module, example),
        "freeze": lambda: freeze(script(module)),
        "nested": lambda: nn.Sequential(script(module)),
        "program": lambda: torch.export.export(module, (example,)),
        "exported": lambda: torch.export.export(module, (example,)).module(),
        "compiled": lambda: torch.compile(module, backend="eager"),
    }[kind]()
    oracle = oracle_for(converted, (2, 3))
    assert oracle.has_hessian and oracle.rows == 2
    assert_matches(oracle, lambda x: (double(module.inner)(x) @ torch.ones(3, 2).double()).sin(), (2, 3))
    assert all(weight.dtype == torch.float32 for weight in converted.parameters())
    assert kind != "script" or converted.training


class Cube(torch.autograd.Function):
    @staticmethod
    def forward(ctx, x):
        ctx.save_for_backward(x)
        return x**3

    @staticmethod
    def backward(ctx, gradient):
        return (3 * ctx.saved_tensors[0] ** 2 * gradient) @ torch.eye(3)


class HiddenCube(Cube):
    @staticmethod
    def forward(ctx, x):
        ctx.slope = 3 * x.detach().numpy() ** 2
        return torch.from_numpy(x.detach().numpy() ** 3)

    @staticmethod
    def backward(ctx, gradient):
        return torch.from_numpy(gradient.detach().numpy() * ctx.slope)


@pytest.mark.parametrize(("function", "has_hessian"), [(Cube, True), (HiddenCube, False)])
def test_custom_autograd_functions(function, has_hessian):
    oracle = oracle_for(Lambda(lambda x: function.apply(x.sin()).tanh()), (3,))
    assert oracle.has_hessian == has_hessian
    assert_matches(oracle, lambda x: (x.sin() ** 3).tanh(), (3,))


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode, lambda: torch.autocast("cpu")])
def test_the_callers_modes_do_not_matter(mode):
    with mode():
        module = Residual()
        actual = evaluate(oracle_for(module, (3,)), np.ones(3), np.ones(3))
    np.testing.assert_equal(actual, evaluate(oracle_for(module, (3,)), np.ones(3), np.ones(3)))
    assert actual[2].any()


def test_the_module_is_never_changed_even_while_threads_share_it():
    module, seen = nn.Sequential(Residual(), nn.BatchNorm1d(3)), set()
    weight = module[0].linear.weight
    weight.grad = torch.ones(3, 3)
    module.register_forward_hook(lambda *_: seen.add((module.training, module[0].linear.weight is weight)))
    before = copy.deepcopy(module.state_dict())

    def work(_):
        return evaluate(oracle_for(module, (2, 3)), np.ones((2, 3)), np.ones(6))

    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_equal(list(pool.map(work, range(3))), [work(0)] * 3)
    assert seen == {(True, True)} and len(module._forward_hooks) == 1
    assert module[0].linear.weight is weight and weight.requires_grad and weight.grad.eq(1).all()
    torch.testing.assert_close(module.state_dict(), before, rtol=0, atol=0)


@pytest.mark.parametrize("outputs", [1, 100])
def test_one_call_serves_all_rows_outputs_and_derivatives(outputs):
    calls = []
    oracle = oracle_for(Lambda(lambda x, f: calls.append(x.shape) or f(x).tanh(), nn.Linear(3, outputs)), (5, 3))
    evaluate(oracle, np.zeros((5, 3)))
    calls.clear()
    evaluate(oracle, np.ones((5, 3)), np.ones(5 * outputs))
    assert calls == [(5, 3)]


def test_chunks_give_the_same_derivatives(monkeypatch):
    monkeypatch.setattr(torch_tape, "WORKING_BYTES", 2000)
    module = Residual()
    assert_matches(oracle_for(module, (2, 3)), double(module), (2, 3))


def test_refresh_and_pickle():
    module = Residual()
    oracle = oracle_for(module, (2, 3))
    assert_matches(oracle, double(module), (2, 3))
    module.linear.bias.data += 1
    oracle.refresh()
    assert_matches(oracle, double(module), (2, 3))
    assert_matches(pickle.loads(pickle.dumps(oracle)), double(module), (2, 3))


def test_a_module_that_changes_its_structure_is_refused():
    module = Lambda(torch.sin)
    oracle = oracle_for(module, (3, 2))
    for module.function, message in ((lambda x: x - x.mean(0), "now mixes"), (lambda x: x[:, :1], r"\(3, 1\)")):
        oracle.refresh()
        with pytest.raises(ModelError, match=message):
            evaluate(oracle, np.ones((3, 2)))


def test_nan_and_the_users_exceptions_pass_through():
    class MineError(Exception):
        pass

    def picky(x):
        if x[0] > 5:
            raise MineError("wrong shape")
        return x.log()

    oracle = oracle_for(Lambda(picky), (1,))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.isnan(evaluate(oracle, -np.ones(1))[0]).all()
    with pytest.raises(MineError):
        evaluate(oracle, np.full(1, 6.0))
    with pytest.raises(MineError):
        oracle_for(Lambda(picky), (1,), probe=[6])


def broken():
    layer = nn.Linear(4, 1)
    layer.bias.data[0] = torch.inf
    return layer


@pytest.mark.parametrize(
    ("make", "device", "message"),
    [
        (lambda: nn.Linear(3, 2), None, r"Linear does not take an input of shape \(4,\)"),
        (lambda: nn.Conv2d(1, 1, 1), None, r"shape \(4,\)"),
        (lambda: Lambda(lambda x: (x, x)), None, "returns tuple"),
        (lambda: Lambda(lambda x: x.argmax()), None, "no derivative"),
        (lambda: Lambda(lambda x: x + torch.rand(4)), None, "different outputs"),
        (lambda: nn.LazyLinear(2), None, "no values"),
        (broken, None, "bias.*infinity"),
        (nn.Tanh, "cuda:99", "cuda:99"),
        (nn.Tanh, "abacus", "abacus"),
        (nn.Tanh, "meta", "meta"),
    ],
)
def test_bad_input_is_named(make, device, message):
    with pytest.raises(ModelError, match=message):
        oracle_for(make(), (4,), device)


def test_other_objects_have_no_oracle():
    assert oracle_for("text", (2,)) is None


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
def test_weights_and_work_stay_on_the_device(dtype):
    module = nn.Sequential(Residual(), Lambda(lambda x: x @ torch.ones(3, 2)))
    # Autograd asks the driver about a CUDA tensor, even a fake one, so another device stands in where there is none.
    device = torch.device("cuda:0" if torch.cuda.is_available() else "meta")
    with FakeTensorMode(allow_non_fake_inputs=True):
        placed = working_copy(module, device, dtype)
        tape = torch_tape.Tape(placed, device, dtype, scripted=False)
        y = tape.record(torch.ones(4, 3, dtype=dtype, device=device))
        results = [y, tape.jacobian(4, True), tape.hessian(torch.ones(8, dtype=dtype, device=device), 4)]
    assert [result.shape for result in results] == [(4, 2), (4, 2, 3), (4, 3, 3)]
    assert {(tensor.device, tensor.dtype) for tensor in [*results, *placed.parameters()]} == {(device, dtype)}
    assert module[0].linear.weight.device.type == "cpu"


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")
@pytest.mark.parametrize("name", MODULES)
def test_on_a_real_gpu(name):
    make, shape, _ = MODULES[name]
    module = make()
    reference = double(module)
    assert_matches(oracle_for(module, shape, "cuda"), reference, shape)
    assert_matches(oracle_for(module.cuda(), shape), reference, shape)
