import numpy as np
import pytest
import torch
from sklearn.metrics import mean_pinball_loss

from tailcast.core import parallel
from tailcast.models.quantile.lstm.network import value_at_risk
from tailcast.models.quantile.lstm.simulation import fit_simulator, without_standstills
from tailcast.models.quantile.lstm.training import Plan, examples_from, new_network, quantile_score, score, train
from tailcast.models.quantile.lstm.windows import cut_windows
from tailcast.studies.simulation.processes import Process, simulate

ALPHA = 0.05
GARCH = Process("test", None, 0.03, (0.17,), 0.8)


@pytest.fixture(scope="module")
def examples():
    return examples_from(np.random.default_rng(0).standard_normal(620), 20, ALPHA)


def test_the_loss_is_scikit_learns_pinball_loss():
    rng = np.random.default_rng(0)
    outcomes, var = rng.standard_normal((200, 3)), rng.uniform(0.5, 2, 200)
    expected = mean_pinball_loss(outcomes.ravel(), -np.repeat(var, 3), alpha=ALPHA)
    assert quantile_score(outcomes, var, ALPHA)[0] == pytest.approx(expected)


def test_an_example_pairs_a_window_with_the_day_after_it():
    returns = np.arange(1.0, 31)
    examples = examples_from(returns, 10, ALPHA)
    np.testing.assert_allclose(examples.outcomes[:, 0] * examples.windows.scale, returns[10:])
    assert examples.windows.scale[0] == pytest.approx(np.sqrt(np.mean(returns[:10] ** 2)), rel=1e-4)


def test_training_stops_early_and_returns_the_best_epoch(examples):
    untrained, held_out = new_network(examples, 8, ALPHA, 0), examples[150:]
    network, curve = train(untrained, examples[:150], held_out, ALPHA, Plan(40, 2, 0.05, 16), 0)
    assert len(curve.held_out) == curve.best + 3 < 40
    assert score(network, held_out, ALPHA) == min(curve.held_out)
    assert score(untrained, held_out, ALPHA) == curve.held_out[0]


def test_an_epoch_ends_where_torchs_lstm_and_adam_end(examples):
    start, plan = new_network(examples, 5, ALPHA, 3), Plan(1, 1, 0.01, 75)
    trained, curve = train(start, examples, examples, ALPHA, plan, 4)
    assert curve.best == 1

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(3)
        module = torch.nn.ModuleDict({"lstm": torch.nn.LSTM(7, 5), "head": torch.nn.Linear(8, 1)}).double()
    for name in ("lstm.weight_ih_l0", "lstm.weight_hh_l0"):
        np.testing.assert_allclose(start[name], module.state_dict()[name], rtol=0, atol=1e-7)
    module.load_state_dict({name: torch.tensor(start[name]) for name in module.state_dict()})
    adam, steps = torch.optim.Adam(module.parameters(), 0.01), []
    for rows in np.array_split(np.random.default_rng(4).permutation(600), 8):
        days = torch.tensor(examples.windows[rows].enriched())
        read = module["head"](torch.cat([module["lstm"](days)[0][-1], days[-1, :, :3]], dim=1))
        margin = torch.tensor(examples.outcomes[rows]) + start["start"].item() * torch.exp(3 * torch.tanh(read / 3))
        adam.zero_grad()
        (torch.maximum(ALPHA * margin, (ALPHA - 1) * margin).mean() / ALPHA).backward()
        adam.step()
        steps.append({name: values.numpy().copy() for name, values in module.state_dict().items()})
    for name in steps[0]:
        np.testing.assert_allclose(trained[name], np.mean([step[name] for step in steps], axis=0), rtol=0, atol=1e-11)


def test_neither_threads_nor_the_other_windows_change_a_bit(examples, monkeypatch):
    def trained(threads):
        monkeypatch.setattr(parallel, "_threads", lambda *_: threads)
        return train(new_network(examples, 9, ALPHA, 0), examples, examples, ALPHA, Plan(2, 2, 0.01, 200), 0)[0]

    network = trained(3)
    np.testing.assert_equal(network, trained(1))
    var = value_at_risk(network, examples.windows)
    for rows in (slice(1), slice(7, 24), slice(299, 600)):
        np.testing.assert_array_equal(value_at_risk(network, examples.windows[rows]), var[rows])


def test_the_network_learns_the_true_conditional_quantile():
    draws = simulate(GARCH, 14_000, ALPHA, seed=1)
    examples, truth = examples_from(draws.returns, 20, ALPHA), draws.true_var[20:][12_000:]
    untrained = new_network(examples[:11_000], 8, ALPHA, 0)
    network, _ = train(untrained, examples[:11_000], examples[11_000:12_000], ALPHA, Plan(5, 3, 0.01, 128), 0)
    before, after = (np.std(np.log(value_at_risk(n, examples.windows[12_000:]) / truth)) for n in (untrained, network))
    assert after < 0.6 * before


def test_the_simulator_recovers_the_process_and_its_quantile():
    returns = simulate(GARCH, 20_000, ALPHA, seed=2).returns
    simulator = fit_simulator(returns)
    assert (simulator.gain, simulator.loss, simulator.beta) == pytest.approx((0.17, 0.17, 0.8), abs=0.03)
    outcomes = simulator.outcomes(5000, seed=0)
    # Each row is one day's distribution: its spread follows the path's last move, but not the path's own draw.
    spread, path = outcomes[:, 1:].std(axis=1), outcomes[:, 0]
    assert np.corrcoef(spread[1:] / spread[:-1], np.abs(path / spread)[:-1])[0, 1] > 0.4
    assert np.quantile(path / spread, ALPHA) == pytest.approx(-1.645, abs=0.12)


def test_simulated_losses_reach_beyond_the_worst_residual():
    simulator = fit_simulator(simulate(GARCH, 250, ALPHA, seed=3).returns)
    draws = simulator.innovations(np.random.default_rng(0), (100_000, 1))
    assert np.quantile(draws, 0.0005) < simulator.residuals[0]
    assert np.quantile(draws, 0.1) == pytest.approx(np.quantile(simulator.residuals, 0.1), abs=0.05)


def test_only_long_runs_of_zeros_are_standstills():
    returns = np.array([0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 2, 0, 0, 1e-16, 0, 0, 0, 3, 0])
    assert without_standstills(returns).tolist() == [1, 0, 0, 0, 0, 2, 3, 0]


def test_beyond_the_volatility_seen_in_training_var_grows_in_proportion(examples):
    network, curve = train(new_network(examples, 4, ALPHA, 0), examples, examples, ALPHA, Plan(2, 2, 0.01, 64), 0)
    returns = np.random.default_rng(1).standard_normal(20)
    crisis, worse = (value_at_risk(network, cut_windows(size * returns, 20, ALPHA)) for size in (10, 1000))
    assert curve.best > 0
    assert worse == pytest.approx(100 * crisis, rel=1e-3)
