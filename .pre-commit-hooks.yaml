- id: casegen-regen
  name: generated interpreter files are up to date
  description: Fails if `casegen regen` would change a file.
  entry: casegen regen --check
  language: rust
  pass_filenames: false
  files: \.(c|h|py|toml)$
- id: casegen-check
  name: instruction definitions have no faults
  description: Runs `casegen check` on the tree or project.
  entry: casegen check
  language: rust
  pass_filenames: false
  files: \.(c|h|py|toml)$
