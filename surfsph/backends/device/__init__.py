"""What the OpenCL back end puts around the equations that PySPH generates. None of it holds any physics."""
