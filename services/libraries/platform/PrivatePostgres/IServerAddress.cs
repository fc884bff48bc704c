namespace Sojourn.PrivatePostgres;

/// <summary>Where a private server listens, and how other users of the machine are kept out.</summary>
internal interface IServerAddress
{
    string ConnectionStringFor(string role);

    /// <summary>Takes over the address of a server that is running, or that was killed.</summary>
    void Adopt(PostmasterFile postmaster);

    /// <summary>Makes the address ready for a launch, and returns the server's options for it.</summary>
    /// <param name="isInUse">Whether other runs have outlived the server, and look for it where it was.</param>
    Task<string> ReserveAsync(bool isInUse, CancellationToken cancellation);

    /// <summary>Clears up after a server that has stopped, or that never started.</summary>
    void Release();
}
