from indexer.trained import FOLDER


def test_every_file_of_weights_has_its_terms_stated():
    terms, files = (FOLDER / "README.md").read_text(encoding="utf-8"), list(FOLDER.glob("*.npz"))
    assert files
    assert [path.name for path in files if f"`{path.name}`" not in terms] == []
