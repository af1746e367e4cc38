package dev.modewise;

/** A back end cannot be loaded, or failed during a computation. The message says what to do. */
public final class BackendException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Creates an exception whose message names the cause and the remedy. */
  public BackendException(String message) {
    super(message);
  }

  /** Creates an exception that keeps the lower-level failure behind the message. */
  public BackendException(String message, Throwable cause) {
    super(message, cause);
  }
}
