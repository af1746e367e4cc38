/**
 * ADMM over Riemannian manifolds, for nonsmooth problems with linear coupling, after Zhang, Ma and
 * Zhang, "Primal-Dual Optimization Algorithms over Riemannian Manifolds: an Iteration Complexity
 * Analysis". A point is a flat array; a matrix is flattened row by row.
 */
@NullMarked
package dev.modewise.optim;

import org.jspecify.annotations.NullMarked;
