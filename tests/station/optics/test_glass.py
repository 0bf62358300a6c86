import re
import subprocess
import sys

import numpy as np
import pytest

from station.errors import DesignError
from station.optics.glass import C_LINE_UM, D_LINE_UM, F_LINE_UM, MAKERS, catalogue, refractive_index


@pytest.mark.parametrize("maker", MAKERS)
def test_every_glass_has_its_catalogue_nd(maker):
    for name, path in catalogue(maker).items():
        index = refractive_index(f"{maker}:{name}", D_LINE_UM)
        stated = re.search(r"\bnd: (\S+)", path.read_text(encoding="utf-8"))
        assert index == pytest.approx(float(stated[1]), abs=5e-5) if stated else 1.4 < index < 2.2, name


@pytest.mark.parametrize("maker", [maker for maker in MAKERS if maker != "LZOS"])
def test_formulas_agree_with_optiland(maker):
    from optiland.materials import MaterialFile

    for name, path in sorted(catalogue(maker).items())[::40]:
        theirs = MaterialFile(str(path))
        for wavelength in (0.45, 0.55, 0.68):
            ours = refractive_index(f"{maker}:{name}", wavelength)
            assert ours == pytest.approx(np.ravel(theirs.n(wavelength))[0], abs=1e-12), name


def test_a_bare_name_is_schotts_first_and_a_maker_can_be_named():
    assert refractive_index("f2", D_LINE_UM) == pytest.approx(1.62004, abs=1e-5)
    assert refractive_index("cdgm:F2", D_LINE_UM) == pytest.approx(1.61293, abs=2e-5)


@pytest.mark.parametrize("glass", ["FK51", "N-BK", "NBK7", "OHARA:N-BK7", "ACME:F2", "", "64.17/1.5168", "1.5/"])
def test_a_near_name_is_refused(glass):
    with pytest.raises(DesignError, match=f"'{glass}'.*nd/Vd"):
        refractive_index(glass, D_LINE_UM)


@pytest.mark.parametrize("glass", ["N-BK7", "1.5168/64.17"])
def test_no_index_is_extrapolated(glass):
    with pytest.raises(DesignError, match="not at 587"):
        refractive_index(glass, 587.0)


def test_a_model_glass_has_its_nd_and_vd():
    f, d, c, g = (refractive_index("1.5168/64.17", line) for line in (F_LINE_UM, D_LINE_UM, C_LINE_UM, 0.436))
    assert (d, (d - 1) / (f - c)) == pytest.approx((1.5168, 64.17), abs=1e-9)
    assert g == pytest.approx(refractive_index("N-BK7", 0.436), abs=2e-5)
    assert refractive_index("1.56/0", 0.193) == 1.56


def test_optiland_is_not_imported():
    code = "import sys, station.optics.glass as g; g.refractive_index('F2', 0.5); assert 'optiland' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
