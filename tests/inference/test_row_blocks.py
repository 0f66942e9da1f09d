import numpy as np
import pytest

from fem_fouling.inference.row_blocks import RowBlocks


@pytest.mark.parametrize("starts", [(), (4, 4, 9)])
def test_the_products_are_those_of_the_dense_matrix(starts):
    random = np.random.default_rng(0)
    dense, weights, right = random.normal(size=(12, 7)), random.random(12), random.normal(size=(7, 3))
    dense[:4, 2:5] = dense[4:9, [0, 6]] = 0
    blocks = RowBlocks.of(dense[:, :5], starts).beside(RowBlocks.of(dense[:, 5:], starts)).scaled(weights)
    dense *= weights[:, None]
    assert blocks.gram() == pytest.approx(dense.T @ dense)
    assert blocks @ right == pytest.approx(dense @ right)
    assert weights @ blocks == pytest.approx(weights @ dense)
