# Loads the project in the folder that INDEXLOOM_PROJECT names.
load_from:
  - python_module:
      module_name: orchestration.definitions
      location_name: indexloom
