/**
 * Tucker decomposition, multilinear PCA and sparse multilinear PCA, and the models that they fit.
 */
@NullMarked
package dev.modewise.decomposition;

import org.jspecify.annotations.NullMarked;
