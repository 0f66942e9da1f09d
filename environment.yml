# Upstream's DOLFINx instead of the wheel: for macOS, for ARM, or by choice. See docs/install.md.
#   conda env create --file environment.yml
#   conda activate fem-fouling
#   pip install --no-deps .
name: fem-fouling
channels:
  - conda-forge
dependencies:
  - python>=3.12
  - c-compiler
  - fenics-dolfinx=0.11
  - mpi4py
  - mpich
  - petsc=*=*real*
  - petsc4py
  - python-gmsh>=4.13.1
  - defusedxml>=0.7.1
  - flask>=3.1
  - h5py>=3.12.1
  - jinja2>=3.1.6
  - matplotlib-base>=3.10.0
  - meshio>=5.3.5
  - numpy>=2.1.3
  - pandas>=2.2.3
  - pillow>=11.0.0
  - pint>=0.24.4
  - pydantic>=2.14.0
  - python-calamine>=0.4.0
  - scipy>=1.15.0
  - threadpoolctl>=3.5.0
  - tifffile>=2025.1.10
  - tomli-w>=1.0.0
  - pip
  - pip:
      - CoolProp>=8.1.0
      - fluids>=1.1.0
      - ht>=1.0.7
      - tzdata>=2025.1
