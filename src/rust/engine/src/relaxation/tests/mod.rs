//! The relaxation against finite differences, dense algebra, projected gradient and enumeration.

mod bounds;
mod case;
mod derivatives;
mod lattice;
mod newton;
mod optimum;
mod orbits;
mod patterns;
