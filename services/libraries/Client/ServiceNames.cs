namespace Sojourn.Client;

public static class ServiceNames
{
    public const string Ingestion = "ingestion",
        Censoring = "censoring",
        Fitting = "fitting",
        Inference = "inference",
        Gateway = "gateway";
}
