using System.Text;
using CsCheck;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.TrialFiles.Tests;

public class IntervalTests
{
    private const string Header = "id,t1,t2,s1,s2,A,z\n",
        Sound = "0,0,5,1,3,1,0\n";

    [Fact]
    public void Stays_become_entries_and_a_last_contact()
    {
        var trial = Trials.Five;

        Assert.Equal([new("1", false), new("2", false), new State("3", true)], trial.States);
        Assert.Equal([0, 1, 4, 0, 0, 3, 0, 0, 8], trial.Paths.Times);
        Assert.Equal([0, 1, 2, 0, 0, 1, 0, 0, 2], trial.Paths.States);
        Assert.Equal([4, 2, 12, 6, 8], trial.LastContacts);
    }

    /// <summary>Ids are stored and quoted, so the canonical form must never drift.</summary>
    [Fact]
    public void The_snapshot_id_of_five_patients_is_fixed() =>
        Assert.Equal(
            "bf8962ac5246548d25ef2a8fcdff080b2501078be9f7e9579e2953ff347c9135",
            Identifiers.OfSnapshot(Trials.Five)
        );

    [Fact]
    public void Rows_in_any_order_give_the_same_snapshot_id() => Property.Holds(Gen.Int[0, 99_999], 200, seed =>
        {
            var csv = Trials.ToCsv(Trials.Awkward(25, seed));

            Assert.Equal(
                Identifiers.OfSnapshot(Trials.Parse(csv)),
                Identifiers.OfSnapshot(Trials.Parse(Trials.Shuffled(csv, seed)))
            );
        });

    [Fact]
    public void A_written_trial_reads_back_exactly() =>
        Assert.Equal(
            Identifiers.OfSnapshot(Trials.Simulated(300, seed: 1)),
            Identifiers.OfSnapshot(Trials.Parse(Trials.ToCsv(Trials.Simulated(300, seed: 1))))
        );

    [Theory]
    [InlineData("7,0,2,1,2,1,0\n7,3,4,2,3,1,0", "row 4, patient 7: there is a gap")]
    [InlineData("7,1,2,1,3,1,0", "row 3, patient 7: there is a gap before the first stay")]
    [InlineData("7,0,2,1,2,1,0\n7,1,4,2,3,1,0", "row 4, patient 7: the stay starts at 1, and so overlaps")]
    [InlineData("7,0,2,1,2,1,0\n7,2,4,1,3,1,0", "row 4, patient 7: there is a jump")]
    [InlineData("7,0,2,1,3,1,0\n7,0,2,1,3,1,0", "row 4, patient 7: the stay is a duplicate of row 3")]
    [InlineData("7,0,5,1,2,1,0\n7,5,3,2,3,1,0", "row 4, patient 7: the stay ends at 3, before it starts at 5")]
    [InlineData(
        "7,0,2,1,3,1,0\n7,2,4,3,2,1,0",
        "row 4, patient 7: the patient enters '2' at 4, after the absorbing state '3'"
    )]
    [InlineData("7,0,2,1,3,1,0\n7,2,4,3,3,1,0", "row 4, patient 7: follow-up goes on until 4")]
    [InlineData("7,-1,2,1,3,1,0", "row 3, patient 7: 't1' is -1", "negative")]
    [InlineData("7,0,soon,1,3,1,0", "row 3, patient 7: 't2' is 'soon', which is not a number")]
    [InlineData("7,0,Infinity,1,3,1,0", "not a number")]
    [InlineData("7,0,2,1,NA,1,0", "row 3, patient 7: 's2' is missing")]
    [InlineData(",0,2,1,3,1,0", "row 3: the patient's id ('id') is missing")]
    [InlineData("7,0,2,1,3,1,0,5", "row 3: it has 8 cells under 7 headers")]
    [InlineData("7,0,2,1,3,1,5'11\"\n8,0,2,1,3,1,6'1\"", "row 3: a quote")]
    public void A_fault_is_told_with_its_row_patient_and_cause(string rows, params string[] message) =>
        Expect.Refusal(() => Trials.Parse(Header + Sound + rows, new() { Absorbing = ["3"] }), message);

    [Fact]
    public void One_row_after_a_death_does_not_turn_deaths_into_censoring()
    {
        var csv = Header + string.Concat(Enumerable.Range(1, 9).Select(id => $"{id},0,5,1,2,1,0\n")) + "9,5,6,2,1,1,0";

        Expect.Refusal(() => Trials.Parse(csv), "row 11, patient 9", "looks absorbing", "--absorbing");
        Assert.DoesNotContain(Trials.Parse(csv, new() { Absorbing = ["none"] }).States, state => state.Absorbing);
    }

    [Fact]
    public void Events_at_time_zero_and_on_one_day_are_valid()
    {
        var trial = Trials.Parse(Header + "1,3,3,1,3,1,0\n1,0,0,1,2,1,0\n1,0,3,2,1,1,0\n2,0,0,1,1,1,0");

        Assert.Equal([0, 0, 3, 3, 0], trial.Paths.Times);
        Assert.Equal([0, 1, 0, 2, 0], trial.Paths.States);
    }

    [Fact]
    public void Named_states_are_ordered_as_paths_pass_through_them() =>
        Assert.Equal(
            ["stable", "response", "progression", "death"],
            Trials
                .Parse(
                    Header
                        + "1,0,1,stable,death,1,0\n2,0,1,stable,progression,1,0\n3,0,1,stable,response,1,0\n"
                        + "3,1,2,response,progression,1,0\n3,2,3,progression,death,1,0"
                )
                .StateNames
        );

    [Fact]
    public void Numbered_states_are_ordered_by_number() =>
        Assert.Equal(["2", "9", "10"], Trials.Parse(Header + "1,0,1,10,2,1,0\n2,0,1,9.0,9,1,0").StateNames);

    [Fact]
    public void Ids_are_sorted_by_their_code_units() =>
        Property.Holds(Gen.String[Gen.Char["01aÿé中Ā"], 0, 12].Array[2, 60], 300, endings =>
        {
            var ids = Array.ConvertAll(endings, ending => $"site-{ending}");

            Assert.Equal(ids.Order(StringComparer.Ordinal), IdOrder.Of(ids)?.Select(i => ids[i]) ?? ids);
        });

    [Fact]
    public void Ids_are_text() =>
        Assert.Equal(["007", "7"], Trials.Parse(Header + "7,0,1,1,2,1,0\n007,0,1,1,2,1,0").PatientIds);

    [Fact]
    public void A_changing_column_is_a_fault_only_if_it_is_used()
    {
        var file = TrialFile.Read(
            "test.csv",
            Encoding.UTF8.GetBytes(Header + "1,0,1,1,2,1,50\n1,1,2,2,3,1.0,51"),
            new()
        );

        Assert.Equal(["A"], file.Trial.ColumnNames);
        Expect.Mentions(Assert.Single(file.Notes), "change within a patient", "'z'");
        file.RequireBaseline(["A", "z^2"]);
        Expect.Refusal(() => file.Trial, "row 3, patient 1: 'z' changes: it is '51' here but '50' in row 2");
    }

    [Fact]
    public void A_fault_found_in_the_cohort_gets_its_row()
    {
        var file = TrialFile.Read("test.csv", Encoding.UTF8.GetBytes(Trials.FiveCsv.Replace("-1,3", "-1,NA")), new());

        Expect.Refusal(
            () => file.Checking(() => file.Trial.Cohort(10, "z")),
            "test.csv, row 8",
            "'z' is missing for patient 5"
        );
    }
}
