/** Tucker and dense MPCA: HOSVD, ST-HOSVD, HOOI, and the ways to find a mode's leading vectors. */
@NullMarked
package dev.modewise.internal.tucker;

import org.jspecify.annotations.NullMarked;
