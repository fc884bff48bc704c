using System.CommandLine;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Fhir;
using Sojourn.Gateway;
using Sojourn.Text;

namespace Sojourn.Cli;

internal sealed class FhirCommand : StoreCommand
{
    private static readonly string[] Endings = [".ndjson", ".jsonl", ".json", ".ndjson.gz", ".jsonl.gz", ".json.gz"];

    private readonly Argument<string[]> paths;
    private readonly Option<string> trial;
    private readonly Option<string> mapping;
    private readonly Option<string> seenAtVisits;
    private readonly Option<string> reason;
    private readonly Option<bool> complete;
    private readonly Option<bool> check;

    public FhirCommand()
        : base("fhir", "Store a trial from FHIR R4, or add what is new or amended in later resources.")
    {
        paths = new Argument<string[]>("PATH")
        {
            Description = "Bundles, NDJSON files, or folders of them such as a Bulk Data export.",
            Arity = ArgumentArity.OneOrMore,
        };
        Add(paths);
        trial = TrialOption();
        mapping = this.Text("--mapping", "FILE", "Which codes mean which state and baseline value, and any cohort.");
        mapping.Required = true;
        seenAtVisits = this.Text(
            "--seen-at-visits",
            "STATE,...",
            "The states that are seen only at visits. [default: the mapping's seenAtVisits]"
        );
        reason = this.Text(
            "--reason",
            "TEXT",
            "Why recorded data change. Resources that are amended or entered in error need none."
        );
        complete = this.Switch(
            "--complete",
            "The input is the whole trial: retract whatever it lacks, which needs a reason."
        );
        check = this.Switch("--check", "Say what would be recorded, and store nothing.");
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var mappingFile = RequireFile(parsed.GetRequiredValue(mapping));
        var mappingText = await File.ReadAllTextAsync(mappingFile, cancellation);
        var request = new V1.ImportFhirRequest
        {
            Trial = parsed.GetRequiredValue(trial),
            Actor = Backend.Actor,
            Mapping = Mappings.Parse(mappingFile, mappingText),
            Reason = parsed.GetValue(reason) ?? "",
            Complete = parsed.GetValue(complete),
            ValidateOnly = parsed.GetValue(check),
        };
        if (parsed.GetValue(seenAtVisits) is { } states)
        {
            request.Mapping.SeenAtVisits.Clear();
            request.Mapping.SeenAtVisits.AddRange(OptionSyntax.List(states));
        }

        var input = new FhirInput(request.Mapping);
        foreach (var file in parsed.GetRequiredValue(paths).SelectMany(FilesAt))
        {
            // The mapping is JSON too, and may lie in a folder of resources.
            if (Path.GetFullPath(file) != Path.GetFullPath(mappingFile))
                input.AddFile(file);
        }

        var report = await FhirImport.RunAsync(peers, request, input, cancellation);
        Print(parsed, report, () => Describe(request, report));
        Output.Warn(
            report.Notices.Select(notice =>
                $"{notice.Kind}: {notice.Message} ({Names.Count(notice.Count, "time")}, first at {notice.FirstAt})"
            )
        );
    }

    private static string Describe(V1.ImportFhirRequest request, V1.ImportFhirResponse report)
    {
        var changes = string.Concat(report.Corrections.Select(correction => $"Changed   {correction}\n"));
        var patients = Names.Count(report.Patients, "patient");
        var events = Names.Count(report.Events, "new event");
        var caveat = request.ValidateOnly ? ", not stored" : "";
        if (request.Mapping.Cohort is null)
            return $"{changes}Trial     {request.Trial}: {patients} in the input, {events}{caveat}\n";

        var attrition = string.Concat(AttritionTable.Lines(report.Attrition).Select(line => $"{line}\n"));
        var confounders = string.Join(", ", request.Mapping.Baseline.Select(column => column.Column));
        return $"{attrition}{changes}Trial     {request.Trial}: {patients} of the cohort, {events}{caveat}\n"
            + $"Assumes   The arms were not randomised, so analyses adjust for {confounders}.\n"
            + "          They assume that nothing else bears on both the arm and the outcome.\n";
    }

    private static string RequireFile(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"There is no file '{path}'.");
        return path;
    }

    /// <summary>The file itself, or the JSON files at any depth in a folder.</summary>
    private static string[] FilesAt(string path)
    {
        if (!Directory.Exists(path))
            return [RequireFile(path)];

        var everywhere = new EnumerationOptions { RecurseSubdirectories = true, IgnoreInaccessible = false };
        var files = Directory.EnumerateFiles(path, "*", everywhere).Order(StringComparer.Ordinal).ToArray();
        var skipped = Array.FindAll(files, file => !IsJson(file));
        if (skipped is [var first, .. var others])
        {
            var more = others is [] ? "" : $" The same goes for {Names.Count(others.Length, "other file")}.";
            Output.Warn([$"{first} is not read, as its name does not end in .ndjson or .json.{more}"]);
        }

        var jsonFiles = Array.FindAll(files, IsJson);
        if (jsonFiles is [])
            throw new InputException($"The folder '{path}' has no .ndjson or .json files.");
        return jsonFiles;
    }

    private static bool IsJson(string file) =>
        Endings.Any(ending => file.EndsWith(ending, StringComparison.OrdinalIgnoreCase));
}
