site_name: pybasic
site_description: Bayesian changepoint detection for many aligned sequences
use_directory_urls: false # so that site/index.html works from a disk

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - installation.md
  - switching.md
  - Time series:
      - detect.md
      - counts.md
      - monitor.md
      - regressions.md
  - Genomes:
      - copy-number.md
      - calls.md
      - single-cells.md
  - Data and results:
      - files.md
      - results.md
      - checking.md
      - formats.md
      - command-line.md
      - large-data.md
  - Methods:
      - basic.md
      - noise.md
      - bard.md
      - other-methods.md
  - Evidence:
      - evidence/real-data.md
      - evidence/detect.md
      - evidence/monitor.md
      - evidence/basic.md
      - evidence/bard.md
      - evidence/bcp.md
      - evidence/mscbs.md
      - evidence/cbs.md
      - evidence/checking.md
  - performance.md
  - reference.md
  - architecture.md
  - development.md
