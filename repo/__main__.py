from repo.cli import main

main(prog_name="lumbung")
