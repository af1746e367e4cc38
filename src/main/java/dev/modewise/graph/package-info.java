/** Maximum bisection and community detection, by the manifold ADMM solver. */
@NullMarked
package dev.modewise.graph;

import org.jspecify.annotations.NullMarked;
