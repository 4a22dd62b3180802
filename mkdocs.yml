site_name: psle_opt
site_description: Preemptive scheduling with a learning effect
site_dir: build/site
use_directory_urls: false  # so that the built pages can be opened with no server

nav:
  - Home: index.md
  - Tutorials:
      - For a planner: getting-started.md
      - For a researcher: research.md
  - Guides:
      - problem.md
      - constraints.md
      - calendars.md
      - input.md
      - output.md
      - fitting.md
      - orders.md
      - staffing.md
      - replanning.md
      - extending.md
      - compare.md
  - Methods:
      - search.md
      - team-search.md
      - team-bounds.md
      - order-search.md
      - formulations.md
      - order-models.md
      - thesis.md
  - Benchmarks:
      - benchmarks.md
      - results/speed.md
      - results/scale.md
      - results/orders.md
      - results/backends.md
      - results/thesis.md
  - Reference:
      - cli.md
      - api.md
      - glossary.md
      - references.md
      - Docstrings:
          - reference/psle_opt.md
          - reference/curves.md
          - reference/constraints.md
          - reference/models.md
          - reference/solvers.md
  - Project:
      - contributing.md
      - architecture.md
      - changelog.md

exclude_docs: /_site/
hooks: [docs/_site/repository.py]
watch: [README.md, CONTRIBUTING.md, CHANGELOG.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # web fonts would need a network
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/_site/docstrings.py]
            filters:
              - "!^_"
              # The members of Instance that only a solver needs
              - "!^(delta|directories|heads_on_m2|order|restrictions|sorted_times)$"
            inherited_members: true
            separate_signature: true
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
            show_symbol_type_toc: true
            signature_crossrefs: true
            summary: {classes: true, functions: true}
