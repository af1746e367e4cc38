/** HDF5 and NetCDF, which share their conventions. MAT files of version 7.3 are HDF5 too. */
@NullMarked
package dev.modewise.internal.formats.hdf;

import org.jspecify.annotations.NullMarked;
