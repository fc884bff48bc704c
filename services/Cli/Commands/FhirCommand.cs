using System.CommandLine;
using Sojourn.Estimation;
using Sojourn.Fhir;
using Sojourn.Gateway;
using Sojourn.Text;

namespace Sojourn.Cli;

internal sealed class FhirCommand : StoreCommand
{
    private static readonly string[] Endings = [".ndjson", ".jsonl", ".json", ".ndjson.gz", ".jsonl.gz", ".json.gz"];

    public FhirCommand()
        : base("fhir", "Store a trial from FHIR R4, or add what is new or amended in later resources.")
    {
        var paths = new Argument<string[]>("PATH")
        {
            Description = "Bundles, NDJSON files, or folders of them such as a Bulk Data export.",
            Arity = ArgumentArity.OneOrMore,
        };
        Add(paths);
        var (trial, mapping) = (
            TrialOption(),
            this.Text("--mapping", "FILE", "Which codes mean which state and baseline value.")
        );
        mapping.Required = true;
        var reason = this.Text(
            "--reason",
            "TEXT",
            "Why recorded data change. Resources that are amended or entered in error need none."
        );
        var complete = this.Switch(
            "--complete",
            "The input is the whole trial: retract whatever it lacks, which needs a reason."
        );
        var check = this.Switch("--check", "Say what would be recorded, and store nothing.");
        Run(
            async (parsed, peers, cancellation) =>
            {
                var mappingFile = Existing(parsed.GetRequiredValue(mapping));
                var request = new V1.ImportFhirRequest
                {
                    Trial = parsed.GetRequiredValue(trial),
                    Actor = Backend.Actor,
                    Mapping = Mappings.Parse(mappingFile, await File.ReadAllTextAsync(mappingFile, cancellation)),
                    Reason = parsed.GetValue(reason) ?? "",
                    Complete = parsed.GetValue(complete),
                    ValidateOnly = parsed.GetValue(check),
                };
                var input = new FhirInput();
                foreach (
                    var file in parsed
                        .GetRequiredValue(paths)
                        .SelectMany(Files)
                        .Where(file => Path.GetFullPath(file) != Path.GetFullPath(mappingFile))
                )
                    input.AddFile(file);
                var report = await FhirImport.RunAsync(peers, request, input, cancellation);
                Print(parsed, report, () =>
                    string.Concat(report.Corrections.Select(correction => $"Changed   {correction}\n"))
                    + $"Trial     {request.Trial}: {Names.Count(report.Patients, "patient")} in the input, {Names.Count(report.Events, "new event")}{(request.ValidateOnly ? ", not stored" : "")}\n"
                );
                Output.Warn(
                    report.Notices.Select(notice =>
                        $"{notice.Kind}: {notice.Message} ({Names.Count(notice.Count, "time")}, first at {notice.FirstAt})"
                    )
                );
            }
        );
    }

    private static string Existing(string path) =>
        File.Exists(path) ? path : throw new InputException($"There is no file '{path}'.");

    private static string[] Files(string path)
    {
        if (!Directory.Exists(path))
            return [Existing(path)];
        var files = Directory
            .EnumerateFiles(
                path,
                "*",
                new EnumerationOptions { RecurseSubdirectories = true, IgnoreInaccessible = false }
            )
            .Order(StringComparer.Ordinal)
            .ToLookup(file => Endings.Any(ending => file.EndsWith(ending, StringComparison.OrdinalIgnoreCase)));
        Output.Warn(files[false].Select(file => $"{file} is not read, as its name does not end in .ndjson or .json."));
        return files[true].Any()
            ? [.. files[true]]
            : throw new InputException($"The folder '{path}' has no .ndjson or .json files.");
    }
}
