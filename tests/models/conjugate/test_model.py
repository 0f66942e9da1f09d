import gc
from pathlib import Path

import numpy as np
import pytest
from pipes import SCALE, TWIN, WAX, setup_of, truth_of

from fem_fouling.case.pipe.profile import Profile
from fem_fouling.driver.meshes import open_model
from fem_fouling.errors import InputError, SolveError
from fem_fouling.instruments.contact import Contact
from fem_fouling.models.conjugate.size import unknowns_of
from fem_fouling.units.conventions import current_remarks, shown_in

CLEAN_PIPE = Profile.uniform(0.0, 1.0)


def solved(setup, profile):
    with open_model(setup, None, derivatives=False) as model:
        return model.impose(profile), model.balance()


def test_a_moved_mesh_reads_as_a_fresh_one_does():
    setup = setup_of(WAX, radii=[np.nan, 0.0125, 0.012, 0.005])
    with open_model(setup, None, derivatives=False) as model:
        for thickness in (6e-3, 0.0):
            model.impose(Profile.uniform(thickness, 1.0))
        assert model.impose(truth_of(WAX)) == pytest.approx(solved(setup, truth_of(WAX))[0], abs=1e-4)


def test_sensors_in_the_solids_read_the_logarithmic_profile():
    """Far from the inlet, under an imposed flux, each layer takes q' ln(r₂/r₁) / 2πk."""
    heated = {"outside.film_coefficient": "", "outside.heat_flux": 1000}
    layer = Profile.uniform(2e-3, 1.0)
    at = {r: solved(setup_of(SCALE, heated, [r]), layer)[0][6] for r in (0.0235, 0.025, 0.027, 0.029)}
    assert at[0.029] - at[0.025] == pytest.approx(1000 * 0.029 * np.log(29 / 25) / 45, rel=2e-3)
    assert at[0.029] - at[0.027] == pytest.approx(1000 * 0.029 * np.log(29 / 27) / 45, rel=2e-3)
    assert at[0.025] - at[0.0235] == pytest.approx(1000 * 0.029 * np.log(25 / 23.5) / 1, rel=5e-3)


def test_an_axisymmetric_deposit_gives_the_same_temperatures_in_3d(tmp_path):
    from dataclasses import replace

    from pipes import W3D, table

    from fem_fouling.driver.setup import set_up
    from fem_fouling.readings.sensors import Sensors

    z, degrees, _ = table(W3D).T
    case, sensors = setup_of(WAX).case, Sensors(z, np.radians(degrees))
    flat = solved(set_up(Contact.at(case, replace(sensors, theta=None))), truth_of(WAX))[0]
    assert solved(set_up(Contact.at(case, sensors)), truth_of(WAX))[0] == pytest.approx(flat, abs=0.03)


def test_an_upstream_length_is_the_same_pipe_before_the_section():
    long = setup_of(WAX, {"pipe.length": "0.45 m"})
    short = setup_of(WAX, {"pipe.upstream_length": "0.3 m"})
    long.sensors.z[:] = 0.3 + short.sensors.z
    layer = Profile.uniform(1e-3, 1.0)
    (whole, whole_balance), (part, part_balance) = solved(long, layer), solved(short, layer)
    assert part == pytest.approx(whole, abs=0.01)
    assert part_balance.pressure_drop == pytest.approx(whole_balance.pressure_drop / 3, rel=1e-3)
    assert part_balance.outlet_temperature == pytest.approx(whole_balance.outlet_temperature, abs=0.01)
    assert part_balance.heat_loss < whole_balance.heat_loss / 3


def test_still_air_takes_the_heat_that_churchill_and_chu_and_radiation_give():
    import ht
    from CoolProp.CoolProp import PropsSI

    setup = setup_of(SCALE, {"outside.film_coefficient": "natural", "outside.emissivity": 0.8})
    temperatures, balance = solved(setup, Profile.uniform(8e-3, 1.0))
    surface, air, diameter = temperatures.mean(), 293.15, 0.058
    k, mu, rho, prandtl = (
        PropsSI(q, "T", (surface + air) / 2, "P", 101325, "Air") for q in ("L", "V", "D", "Prandtl")
    )
    grashof = 9.81 * (surface - air) / ((surface + air) / 2) * diameter**3 * (rho / mu) ** 2
    film = ht.Nu_horizontal_cylinder_Churchill_Chu(prandtl, grashof) * k / diameter
    flux = film * (surface - air) + 0.8 * 5.670374e-8 * (surface**4 - air**4)
    assert balance.heat_loss == pytest.approx(flux * np.pi * diameter, rel=0.01)


@pytest.mark.parametrize("inlet", ["flux", "fixed"])
@pytest.mark.parametrize("case", [WAX, TWIN, SCALE], ids=lambda case: case.parent.name)
def test_energy_balances(case, inlet):
    assert solved(setup_of(case, {"model.inlet": inlet}), truth_of(case))[1].imbalance < 1e-3


def test_continuation_reaches_a_jet_that_newton_alone_cannot(monkeypatch):
    setup = setup_of(TWIN, {"fluid.mass_flow": 0.6, "pipe.length": "1.2 m"})
    z = np.linspace(0, 1.2, 901)
    throat = Profile(z, None, 11e-3 * np.exp(-(((z[:, None] - 0.12) / 0.03) ** 2)))
    assert solved(setup, throat)[1].pressure_drop > 2 * solved(setup, CLEAN_PIPE)[1].pressure_drop

    def give_up(*_):
        raise SolveError("no continuation")

    monkeypatch.setattr("fem_fouling.models.conjugate.steady_flow.SteadyFlow._continue", give_up)
    with pytest.raises(SolveError, match="no continuation"):
        solved(setup, throat)


def test_a_closed_bore_is_refused_and_the_model_lives_on():
    setup = setup_of(WAX)
    with open_model(setup, None) as model:
        before = model.predict(np.full(setup.size, 1e-3))
        with pytest.raises(SolveError, match="inside out"):
            model.predict(np.full(setup.size, 13e-3))
        assert model.predict(np.full(setup.size, 1e-3)) == pytest.approx(before, abs=1e-4)


def test_a_deposit_that_starts_abruptly_inverts_no_cell():
    z = np.array([0, 0.0701, 0.0703, 0.15])
    temperatures, _ = solved(setup_of(WAX), Profile(z, None, np.array([[0], [0], [1e-3], [1e-3]])))
    assert temperatures[0] == pytest.approx(solved(setup_of(WAX), CLEAN_PIPE)[0][0], abs=0.05)


def test_each_solver_takes_the_users_petsc_options():
    direct = solved(setup_of(WAX), truth_of(WAX))[0]
    options = "-heat_ksp_type gmres -heat_pc_type ilu -heat_pc_factor_mat_solver_type petsc"
    options += " -heat_pc_factor_levels 6 -heat_ksp_rtol 1e-12 -flow_mat_mumps_icntl_7 0"
    assert solved(setup_of(WAX, {"model.petsc_options": options}), truth_of(WAX))[0] == pytest.approx(direct)


def test_a_linear_solve_that_fails_raises():
    options = "-heat_ksp_type gmres -heat_pc_type none -heat_ksp_max_it 2"
    with pytest.raises(SolveError, match="heat equations did not converge"):
        solved(setup_of(WAX, {"model.petsc_options": options}), CLEAN_PIPE)


@pytest.mark.parametrize(
    ("options", "solves"),
    [
        ("-heat_pc_type bjacobi -heat_sub_pc_type lu", True),
        ("-heat_ksp_type gmres -heat_ksp_rtol 1e-3 -heat_pc_type ilu -heat_pc_factor_levels 4", True),
        ("-heat_ksp_type preonly -heat_pc_type bjacobi", False),
        ("-heat_ksp_type richardson -heat_pc_type jacobi -heat_ksp_norm_type none -heat_ksp_max_it 3", False),
        ("-heat_ksp_type gmres -heat_pc_type jacobi -heat_ksp_atol 1e9", False),
    ],
)
def test_any_option_gives_the_right_answer_or_an_error(options, solves):
    chosen = setup_of(SCALE, {"model.petsc_options": options})
    if solves:
        expected = solved(setup_of(SCALE), CLEAN_PIPE)[0]
        assert solved(chosen, CLEAN_PIPE)[0] == pytest.approx(expected, abs=1e-4)
    else:
        with pytest.raises(SolveError, match=r"did not converge\. Change or remove"):
            solved(chosen, CLEAN_PIPE)


def test_an_option_that_nothing_reads_is_warned_of():
    options = "-heat_pc_tipe lu -pc_type lu -flow_pc_type lu -heat_mat_mumps_icntl_14 -5 -heat_pc_type lu"
    with shown_in(None):
        solved(setup_of(SCALE, {"model.petsc_options": options}), CLEAN_PIPE)
        other_prefix, unread = current_remarks()
    assert "-pc_type, -flow_pc_type had no effect" in other_prefix and "-heat_pc_tipe had no" in unread


def test_options_that_petsc_refuses_are_bad_input():
    with pytest.raises(InputError, match=r"flow solver.*nonsense"):
        solved(setup_of(WAX, {"model.petsc_options": "-flow_pc_type nonsense"}), CLEAN_PIPE)


def test_mumps_gets_more_workspace_when_it_runs_out(monkeypatch):
    starved = setup_of(TWIN, {"model.petsc_options": "-flow_mat_mumps_icntl_14 -50"})
    expected = solved(setup_of(TWIN), truth_of(TWIN))[0]
    assert solved(starved, truth_of(TWIN))[0] == pytest.approx(expected, abs=1e-3)
    monkeypatch.setattr("fem_fouling.models.conjugate.solvers.linear._WORKSPACE_ERRORS", ())
    with pytest.raises(SolveError):
        solved(starved, truth_of(TWIN))


def test_memory_is_flat_over_hundreds_of_solves_and_many_models():
    setup = setup_of(WAX, {"model.refinement": 0.5})

    def resident_after(models):
        for _ in range(models):
            with open_model(setup, None) as model:
                for thickness in np.linspace(1e-3, 2e-3, 20):
                    model.jacobian(np.full(setup.size, thickness))
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096

    before = resident_after(3)
    assert resident_after(12) - before < 5e6


def test_the_estimate_of_the_unknowns_is_exact():
    for overrides in ({}, {"model.geometry": "3d", "model.refinement": 0.5}):
        setup = setup_of(WAX, overrides)
        with open_model(setup, None, derivatives=False) as model:
            assert model.unknowns == sum(unknowns_of(setup)[0])
