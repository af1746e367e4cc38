package dev.modewise;

/** Where the arithmetic runs. */
public enum BackendChoice {
  /** The GPU if it loads, passes a self-check and the job is large enough to gain; else the CPU. */
  AUTO,
  /** The CPU, through ND4J and OpenBLAS. */
  CPU,
  /** An NVIDIA GPU, or a {@link BackendException} naming what is missing. */
  CUDA
}
