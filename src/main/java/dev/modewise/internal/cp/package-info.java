/** CP, also called PARAFAC: a tensor as a sum of outer products of vectors. */
@NullMarked
package dev.modewise.internal.cp;

import org.jspecify.annotations.NullMarked;
