//! PHOLD and spiking networks for the warpbench engine.
