namespace Sojourn.Client;

/// <summary>
/// Each is also the name of the service's schema, and part of the name of the setting for its address.
/// </summary>
public static class ServiceNames
{
    public const string Ingestion = "ingestion";
    public const string Censoring = "censoring";
    public const string Fitting = "fitting";
    public const string Inference = "inference";
    public const string Gateway = "gateway";
}
