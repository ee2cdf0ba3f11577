import numpy as np
import pytest

from indexer.analysis.works.balance.mixture import FIRST_BACKGROUND, FRAME_COUNT, LEAST_COUNT, Priors, fit_frames

BINS = np.arange(300.0)
NUMBERS = np.arange(1, 7)


def gaussians(means, variances):
    distances = BINS - (means[:, None] * NUMBERS)[..., None]
    return np.exp(-0.5 * distances**2 / variances[:, None, None]) / np.sqrt(2 * np.pi * variances)[:, None, None]


def plain_em(spectrum, background, before, fundamentals, shapes, priors):
    """The textbook updates, with every responsibility in one array and no Gaussian cut short."""
    counts = spectrum * FRAME_COUNT / spectrum.sum()
    expected = priors.continuity * before / before.sum() + (1 - priors.continuity) / len(before)
    widths = priors.width_bins**2 + (priors.width_per_pitch * fundamentals) ** 2
    weights, mixes, means, variances, noise = expected, shapes, fundamentals, widths, FIRST_BACKGROUND
    for _ in range(priors.iterations):
        joint = (1 - noise) * (weights[:, None] * mixes)[..., None] * gaussians(means, variances)
        model = joint.sum(axis=(0, 1)) + noise * background
        shares = joint / model * counts
        noise = 1 - shares.sum() / FRAME_COUNT
        totals = shares.sum(axis=(1, 2))
        weights = np.maximum(totals + priors.concentration * expected - 1, LEAST_COUNT)
        weights /= weights.sum()
        mixes = shares.sum(axis=2) + priors.partial_strength * shapes
        mixes /= mixes.sum(axis=1, keepdims=True)
        means = priors.pitch_strength * fundamentals + (shares @ BINS) @ NUMBERS
        means /= priors.pitch_strength + shares.sum(axis=2) @ NUMBERS**2
        scatter = (shares * (BINS - (means[:, None] * NUMBERS)[..., None]) ** 2).sum(axis=(1, 2))
        scatter += priors.pitch_strength * (means - fundamentals) ** 2 + priors.width_strength * widths
        variances = scatter / (totals + priors.width_strength)
    return weights, joint.sum(axis=1) / model


@pytest.mark.parametrize("priors", [Priors(), Priors(2.0, 0.5, 10.0, 5.0, 20.0, 2.5, 0.02, 12)])
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_agrees_with_plain_em_as_the_notes_change(seed, priors):
    random = np.random.default_rng(seed)
    fundamentals, shapes = random.uniform(15, 55, 4), random.dirichlet(np.full(6, 3), 4)
    sounding = [[0, 1, 2], [0, 1, 2], [1, 2, 3], [1, 3]]
    tones = (shapes[..., None] * gaussians(fundamentals * 1.005, np.full(4, 1.5))).sum(axis=1)
    spectra = np.array([random.random(len(notes)) @ tones[notes] + 0.002 * random.random(300) for notes in sounding])
    spectra = (spectra * [[1], [1e-4], [50], [1]]).astype(np.float32)
    background, notes = np.full(spectra.shape, 1 / 300, np.float32), np.concatenate(sounding)
    offsets = np.cumsum([0, *map(len, sounding)])

    weights, masks = fit_frames(
        spectra, background, offsets, notes, fundamentals[notes], shapes[notes], notes == 1, np.zeros(4), priors
    )

    latest = {}
    for frame, here in enumerate(sounding):
        before = np.array([latest.get(note, 1 / len(here)) for note in here])
        plain, shares = plain_em(spectra[frame], background[frame], before, fundamentals[here], shapes[here], priors)
        latest = dict(zip(here, plain, strict=True))
        assert weights[offsets[frame] : offsets[frame + 1]] == pytest.approx(plain, abs=0.003)
        assert masks[frame] == pytest.approx(shares[here.index(1)], abs=0.03)
