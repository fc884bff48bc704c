namespace Sojourn.PrivatePostgres;

/// <summary>The private database cannot be had. The message says why, and what to do.</summary>
public sealed class PrivatePostgresException(string message, Exception? cause = null) : Exception(message, cause);
