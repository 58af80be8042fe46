from files.samples import DIMACS


def test_dimacs_coordinates_in_millionths_become_degrees(read, tmp_path):
    (tmp_path / "a.co").write_text("p aux sp co 4\n" + "".join(f"v {n} -7353076{n} 41085396\n" for n in range(1, 5)))
    assert read("a.gr", DIMACS).positions[0] == (-73.530761, 41.085396)
