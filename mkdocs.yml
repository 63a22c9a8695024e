site_name: subtexel
site_description: GPU texture filters, depth-aware upsampling and distance fields, checked, pictured and timed
strict: true
use_directory_urls: false  # so that the built site opens from a disk too
hooks: [tools/site_hooks.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the pages ask nothing of any other host
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:  # the first follows the system, at every visit
    - media: "(prefers-color-scheme)"
      toggle: { icon: material/brightness-auto, name: Use the light scheme }
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: black, accent: amber,
        toggle: { icon: material/brightness-7, name: Use the dark scheme } }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: black, accent: amber,
        toggle: { icon: material/brightness-4, name: Follow the system } }
extra_css: [site.css]
extra_javascript: [site.js]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search: { separator: '[\s\-,:=./()\[\]`]+' }
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_options: { warn_unknown_params: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            line_length: 88
            members_order: source
            separate_signature: true
            show_bases: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Try it on your GPU: live/index.html
  - Tutorial: tutorial.md
  - Guides:
      - guides/choose-a-filter.md
      - guides/engines.md
      - guides/bake-a-mesh.md
      - guides/props.md
      - guides/distance-textures.md
      - guides/textures.md
      - guides/upsample-an-effect.md
      - guides/resample-a-dem.md
      - guides/warps-and-mipmaps.md
      - guides/viewer.md
  - Explanations:
      - methods/filters.md
      - methods/warping.md
      - methods/upsampling.md
      - methods/fields.md
      - methods/field-accuracy.md
      - methods/baked-shaders.md
      - methods/distance-textures.md
      - methods/performance.md
  - Reference:
      - reference/api.md
      - reference/commands.md
      - reference/exports.md
      - reference/conventions.md
      - reference/files.md
      - reference/fields.md
      - reference/special-cases.md
      - reference/checking.md
      - reference/architecture.md
      - reference/glossary.md
