"""Three services of AWS as plain classes. They run on moto, in this process, and need `pip install "moto[ec2,iam,s3]"`.

amlsi-learn explore --system amlsi.examples.cloud:Buckets
"""

import os
from functools import cache
from typing import Any, Literal, NewType

Bucket = Literal["invoices", "photos"]
Key = Literal["k1", "k2", "k3"]
User = Literal["u1", "u2", "u3"]
Group = Literal["admins", "staff"]
Volume = NewType("Volume", str)


@cache
def _mocked(service: str) -> tuple[Any, Any]:
    os.environ.setdefault("MOTO_EC2_LOAD_DEFAULT_AMIS", "false")  # else each reset loads a thousand, and keeps them
    import boto3
    from moto import mock_aws

    mock = mock_aws()
    mock.start()  # from here on, no request leaves the process
    return mock, boto3.client(service, "us-east-1", aws_access_key_id="dummy", aws_secret_access_key="dummy")


def _empty_account(service: str) -> Any:
    mock, client = _mocked(service)
    mock.reset()
    return client


# fmt: off
class Buckets:
    """S3. A bucket that holds objects cannot be deleted."""

    def __init__(self) -> None: self.s3 = _empty_account("s3")
    def create_bucket(self, bucket: Bucket) -> None: self.s3.create_bucket(Bucket=bucket)
    def delete_bucket(self, bucket: Bucket) -> None: self.s3.delete_bucket(Bucket=bucket)
    def put(self, bucket: Bucket, key: Key) -> None: self.s3.put_object(Bucket=bucket, Key=key)
    def delete(self, bucket: Bucket, key: Key) -> None: self.s3.delete_object(Bucket=bucket, Key=key)
    def copy(self, source: Bucket, key: Key, target: Bucket) -> None:
        self.s3.copy_object(CopySource=f"{source}/{key}", Bucket=target, Key=key)
    def state(self) -> object:
        names = [bucket["Name"] for bucket in self.s3.list_buckets()["Buckets"]]
        return {"buckets": {n: [o["Key"] for o in self.s3.list_objects(Bucket=n).get("Contents", [])] for n in names}}


class Users:
    """IAM. The state has the service's own records, with their dates and ids."""

    def __init__(self) -> None: self.iam = _empty_account("iam")
    def create_user(self, user: User) -> None: self.iam.create_user(UserName=user)
    def delete_user(self, user: User) -> None: self.iam.delete_user(UserName=user)
    def create_group(self, group: Group) -> None: self.iam.create_group(GroupName=group)
    def delete_group(self, group: Group) -> None: self.iam.delete_group(GroupName=group)
    def join(self, user: User, group: Group) -> None: self.iam.add_user_to_group(UserName=user, GroupName=group)
    def leave(self, user: User, group: Group) -> None: self.iam.remove_user_from_group(UserName=user, GroupName=group)
    def state(self) -> object:
        users = [user["UserName"] for user in self.iam.list_users()["Users"]]
        own = {u: [g["GroupName"] for g in self.iam.list_groups_for_user(UserName=u)["Groups"]] for u in users}
        return {"users": own, "groups": self.iam.list_groups()["Groups"]}


class Volumes:
    """EC2, with one machine. The server picks the id of each volume."""

    def __init__(self) -> None:
        self.ec2 = _empty_account("ec2")
        self.machine = self.ec2.run_instances(ImageId="ami-1", MinCount=1, MaxCount=1)["Instances"][0]["InstanceId"]
    def create(self) -> Volume: return Volume(self.ec2.create_volume(AvailabilityZone="us-east-1a", Size=1)["VolumeId"])
    def delete(self, volume: Volume) -> None: self.ec2.delete_volume(VolumeId=volume)
    def attach(self, volume: Volume) -> None: self.ec2.attach_volume(**self._slot(volume))
    def detach(self, volume: Volume) -> None: self.ec2.detach_volume(**self._slot(volume))
    def state(self) -> object: return {"volumes": self.ec2.describe_volumes()["Volumes"]}
    def _slot(self, volume: Volume) -> dict[str, str]:
        return {"VolumeId": volume, "InstanceId": self.machine, "Device": volume}
