# For `dagster dev -w workspace.yaml`. Set LIFECLOSE_OFFICE to open an office other than the demo.
load_from:
  - python_module:
      module_name: pipeline.orchestration.workspace
      location_name: lifeclose
