using System.Text.Json.Nodes;
using Grpc.Core;
using static Sojourn.Services.Tests.RunningServices;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>Later imports into a cohort.</summary>
public class FhirCohortUpdateTests(RunningServices services) : CohortTestBase(services)
{
    private static JsonObject[] Export =>
        [
            .. Known("1"),
            Order("start-1", "1", "a", $"{Day(0)}T09:00:00Z"),
            Score("score-1", "1", $"{Day(0)}T08:00:00Z", 7),
            Encounter("last-1", "1", Day(50)),
            .. Known("2"),
            Order("start-2", "2", "b", Day(10)),
            Encounter("last-2", "2", Day(70)),
            .. Known("untreated"),
        ];

    [Fact]
    public async Task The_same_export_in_any_order_changes_nothing_and_part_of_a_record_adds_follow_up()
    {
        await SendAsync(Export);

        Assert.Equal(0, (await SendAsync([.. Export.Reverse()])).Events);
        await SendAsync(
            Order("start-1", "1", "a", $"{Day(0)}T09:00:00Z", "stopped"),
            Order("switch", "1", "b", Day(60)),
            Encounter("later", "1", Day(80)),
            Person("2", died: Day(100))
        );

        var trial = await TrialAsync();
        Assert.Equal(["1: well 0; 80", "2: well 0, death 90; 90"], Histories(trial));
        Assert.Equal(("A B", "7 "), (Values(trial, "arm"), Values(trial, "score")));
        Assert.Equal(["frail", "score"], trial.Confounders);
    }

    [Fact]
    public async Task What_bears_on_a_patients_entry_needs_the_whole_record_and_a_reason()
    {
        await SendAsync(Export);
        var earlier = Order("earlier", "2", "a", Day(5));
        var bleed = Condition("bleed", "2", "bleed", Day(9));

        await RefusedAsync([earlier], "whole record", "bears on the entry");
        await RefusedAsync([bleed], "whole record", "bears on the entry");
        await RefusedAsync([Order("start-2", "2", "b", Day(10), "entered-in-error")], "whole record", "withdrawn");
        await RefusedAsync([Order("start-2", "2", "b", Day(11))], "whole record", "changed");
        await RefusedAsync([.. Export, earlier], "--reason", "patient 2");
        await RefusedAsync([.. Export, bleed], "no longer eligible", "With a recent bleed", "--complete");

        await ImportAsync(new() { Ndjson = Ndjson([.. Export, earlier]), Reason = "A late order" });
        var trial = await TrialAsync();
        Assert.Equal(("2: well 0; 65", "A A"), (Histories(trial)[1], Values(trial, "arm")));

        await ImportAsync(
            new()
            {
                Ndjson = Ndjson([.. Export, bleed]),
                Complete = true,
                Reason = "A late diagnosis",
            }
        );
        Assert.Equal(["1: well 0; 50"], Histories(await TrialAsync()));
    }

    [Fact]
    public async Task An_export_of_changes_enrols_nobody_since_it_lacks_their_history()
    {
        await SendAsync(Export);
        var manifest = new JsonObject
        {
            ["transactionTime"] = "2021-01-01T00:00:00Z",
            ["request"] = "https://example.org/$export?_since=2018-01-01T00:00:00Z",
        };
        JsonObject[] changes = [manifest, .. Known("3"), Order("o", "3", "a", Day(0)), Encounter("e", "1", Day(99))];

        var report = await SendAsync(changes);

        Assert.Equal(["1: well 0; 99", "2: well 0; 60"], Histories(await TrialAsync()));
        Expect.Mentions(Assert.Single(report.Attrition, step => step.LeftOut == 1).Reason, "_since");
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () =>
                ImportAsync(
                    new()
                    {
                        Ndjson = Ndjson(changes),
                        Complete = true,
                        Reason = "All",
                    }
                ),
            "cannot be the complete cohort"
        );
    }
}
