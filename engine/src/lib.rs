//! A sequential and Time Warp discrete event simulation engine, on threads and MPI.
